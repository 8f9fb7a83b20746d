"""Why a case missed its target orbit by far."""
