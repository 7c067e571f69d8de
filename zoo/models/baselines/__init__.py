"""The standard rivals that reviewers ask for, one a file. Each reads one lead, or many together."""
