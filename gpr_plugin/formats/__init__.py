"""Field files in, exchange files out. `contract.py` says what a reader must do."""
