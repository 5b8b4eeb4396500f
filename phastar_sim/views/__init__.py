"""Pictures, animations and pages made from finished records."""
