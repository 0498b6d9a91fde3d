"""All that a bound trusts: it turns a problem and any witness into proved numbers."""
