"""The forecasting network: segments and Lyapunov exponents."""

VERSION = 1
