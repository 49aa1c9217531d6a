"""The rows of tables as facts, however a firm or a broker has laid them out."""
