"""Formats that are parsed into columns of typed values: Parquet, JSON, XML and others."""
