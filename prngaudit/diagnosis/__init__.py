"""Why a run failed: its findings grouped into causes, each with its advice."""
