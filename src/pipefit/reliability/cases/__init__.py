"""From a case file to a run: its variables, results, studies and doubts."""
