"""The model file, and the importer of Sphinx folders."""
