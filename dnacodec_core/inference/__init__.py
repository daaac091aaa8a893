"""Works out a lost recipe from the reads alone."""
