"""The rules, a class each. `judge.RULES` lists them from the most severe down."""
