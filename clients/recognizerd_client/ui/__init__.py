"""The page of `recognizerctl ui`, and the small server behind it."""
