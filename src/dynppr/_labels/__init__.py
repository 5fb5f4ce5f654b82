"""Between the labels that users give nodes and the core's dense ids."""
