"""The rules that turn a published figure and ours into a verdict. Private."""
