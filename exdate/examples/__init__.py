"""The five reference events, as files to copy.

The events, their dates, terms, classes and margin parameters are real, and so are the share prices
of Buzzi and BMPS. Series, ISINs, accounts, positions and all other prices are illustrative.
"""
