"""One keeper for each question that the search can answer. To add a question:

1. Write a `Keeper`, and choose it in `choice.py`. `refine` and `enumerate` then answer it.
2. Add what it lists to `Listing`, and say in `listing_checks.py` what is checked afresh.
3. Give `SolutionRecord` fields with defaults, so that old pickles load. Fill them in
   `report/solution/from_listing.py`, and write a `ListingWriter` for them.
4. Hold it against brute force, as `tests/synthesis/search/test_keepers.py` does.
"""
