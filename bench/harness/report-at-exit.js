// Loaded before a command of the package, to tell its time and memory on file descriptor 3.
const { writeSync } = require('node:fs')
const { peakBytes, seconds } = require('./stopwatch.js')

process.on('exit', () =>
  writeSync(3, JSON.stringify({ seconds: seconds(), peak: peakBytes() / 1e6 })),
)
