"""What people and other programs are given: pictures, the report and exports. All are made from a run's Results."""
