"""Methods for continuous variables: stochastic quasi-gradients, SPSA and a trust region."""
