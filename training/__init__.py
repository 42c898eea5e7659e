"""Scripts that rebuild the learned salience."""
