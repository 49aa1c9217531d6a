"""The five reference events of IDEM, and in `venues` some of each other venue, as files to copy.

The events, their dates, terms, classes and margin parameters are real, and so are the share prices
of Buzzi, BMPS and Brambles. Series, ISINs, accounts, positions, fair values and all other prices
are illustrative.
"""
