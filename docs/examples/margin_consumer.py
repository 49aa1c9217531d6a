"""Keeps each account's share-equivalent exposure by class group, after each adjustment.

Shares are contracts × what each delivers, positive for long calls and futures and for short puts.
A basket's other shares count under their own ticker, and a close-out leaves no exposure. A real
margin engine would weight the options by their delta. Each venue's adjustment has a line of its
own, which starts with any reasons to hold the margin call. Run it with EXDATE_BROKER set.
"""

import json
from collections import defaultdict
from decimal import Decimal

import exdate


def exposures(complete: exdate.Complete) -> dict[tuple[str, str], Decimal]:
    classes = (each for each in complete.outputs if isinstance(each, exdate.ClassDefined))
    group = {each.class_: each.class_group for each in classes}
    shares = defaultdict[tuple[str, str], Decimal](Decimal)
    for each in complete.outputs:
        if isinstance(each, exdate.PositionAdjusted | exdate.DeliveryCarried):
            contracts = (each.long - each.short) * (-1 if each.kind == "put" else 1)
            plain = [exdate.BasketLine(share=each.underlying, quantity=each.lot)]
            for leg in getattr(each, "basket", None) or plain:
                if leg.share and leg.quantity:
                    name = group[each.class_] if leg.share == each.underlying else leg.share
                    shares[each.account, name] += contracts * leg.quantity
    return shares


for event in exdate.Subscriber():
    if isinstance(event, exdate.Complete):  # never margin on half an adjustment
        it = event.adjustment
        rows = [[*key, str(shares)] for key, shares in sorted(exposures(event).items())]
        line = {"doubts": event.doubts, "rulebook": it.rulebook, it.underlying: rows}
        print(json.dumps(line), flush=True)
