"""One script per study, over shared metrics, statistics, plots and the report.

A script has `session(session, findings)` and `group(group, findings)`.
"""
