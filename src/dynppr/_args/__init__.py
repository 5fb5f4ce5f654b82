"""Checks the arguments of public calls and puts them in plain forms. Nothing here changes a graph."""
