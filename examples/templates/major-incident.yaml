# A template states only what an incident changes. All else comes from the first group.
name: Major incident
services:
  mcptt:
    priority: 200
    protectMedia: true
    hangTimer: PT30S
