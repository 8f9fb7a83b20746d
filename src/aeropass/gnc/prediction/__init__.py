"""The numerical predictor-corrector that guidance laws share."""
