"""Works out what to order before any money is spent: the cheapest recipe, its odds, and what a given pool costs."""
