"""The scheduling problem: instances, their files and generators, schedules and lower bounds."""
