"""The asv suite, the peers, and the scripts behind docs/performance.md."""
