"""The backend contract, and the driver that runs any backend."""
