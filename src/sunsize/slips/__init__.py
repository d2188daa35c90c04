"""Settings that are each allowed but do not fit each other: a price per watt, a size in Wh, another country's load.

Money may be in any currency, so prices are judged by their ratios alone. The limits lie well outside real projects.
"""
