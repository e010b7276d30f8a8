"""Reruns four papers and judges each published number. Private: use `python -m paper_repro`.

papers/     for each paper: its sweep's results and its published figures -> verdicts, tables and figures
verdicts/   the rules, one file for each kind of table
published/  the papers' figures, which no solve ever reads
baselines/  the results that `--check` compares with
"""

PAPERS = ("pytlak", "li_yuan", "dai_kou", "scfr")
