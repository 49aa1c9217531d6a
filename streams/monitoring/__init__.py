"""What a worker tells its operators: metrics, health and logs."""
