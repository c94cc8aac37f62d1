"""Settings for the throwaway Superset that demo.py starts. Its metadata lives in SUPERSET_HOME."""

import os

SECRET_KEY = os.environ["SUPERSET_SECRET_KEY"]

# The browser may load nothing from another host, which also shuts out the telemetry pixel.
TALISMAN_CONFIG = {
    "content_security_policy": {"default-src": ["'self'", "'unsafe-inline'", "'unsafe-eval'", "blob:", "data:"]},
    "force_https": False,
    "session_cookie_secure": False,
}
