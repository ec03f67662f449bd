"""Work that goes before a run or on from one: checking a project, convex profiles, comparisons and cross-checks."""
