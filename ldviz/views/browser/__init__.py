"""What the explorer and the report send to the browser: data, state, script and styles."""
