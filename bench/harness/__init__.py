"""What the scripts in bench/ share: running the measurer, finding matrices, and writing tables and plots."""
