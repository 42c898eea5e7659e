"""Learned salience: small networks that hear beats, bars and tempo, and the decoders that follow them."""
