"""The statistics and the report of scripts/analyse.py; see docs/listening/analysis.md."""
