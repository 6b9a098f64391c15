"""The tables of Scott and Tůma's paper: the published figures, and ours beside them."""
