"""The page of the papers' own tasks: what each reports, beside our runs."""
