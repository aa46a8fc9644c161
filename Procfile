web: ictoscope serve --accounts --host 0.0.0.0 --port ${PORT:-8050}
worker: ictoscope worker
