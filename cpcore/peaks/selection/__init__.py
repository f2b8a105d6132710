"""The ways of choosing peaks: by the experts' penalty, by error rate, or without a background model."""
