"""One module for each paper, each with a function `judge(results table) -> Findings`. Private."""
