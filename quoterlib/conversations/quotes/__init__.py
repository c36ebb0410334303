"""Finds quotes inside messages.

`model` writes out the statistical model, and `fit.fit_quotes` takes the steps:

    timeline → fresh and topics, and repeats and dropped → offers → pairs → rounds of cuts and model
             → passages → pastes → losses → credits
"""
