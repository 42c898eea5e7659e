"""The browser pages and their servers. The pages themselves are the files under pages/."""
