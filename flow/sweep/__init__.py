"""`fewtaps explore`: one spec tried over structures, word lengths and error budgets."""
