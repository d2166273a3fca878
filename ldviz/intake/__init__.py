"""From a user's rows to queries: what a set keeps so that it can take in new rows."""
