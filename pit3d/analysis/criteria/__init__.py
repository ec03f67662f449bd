"""Which slides decide a verdict, and what ground each speaks for."""
