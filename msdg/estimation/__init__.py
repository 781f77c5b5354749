"""What is known of the error: estimators, guaranteed bounds and true errors."""
