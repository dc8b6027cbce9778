"""PyVista, matplotlib, exported files and the report."""
