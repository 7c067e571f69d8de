"""The default pipeline of `zoo predict`: what a Holter reader looks for, from all of a recording's leads."""
