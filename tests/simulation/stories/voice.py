"""The choices that make one telling of a story differ from another."""


class Voice:
    """A plain one takes no chance, and always the first option."""

    def __init__(self, random, is_plain):
        self.random, self.is_plain = random, is_plain

    def chance(self, probability):
        return not self.is_plain and self.random.random() < probability

    def maybe(self, probability, **fields):
        return fields if self.chance(probability) else {}

    def pick(self, *options):
        return options[0] if self.is_plain else self.random.choice(options)
