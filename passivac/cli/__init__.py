"""The command line: parsing, the supervised process, and what is printed."""
