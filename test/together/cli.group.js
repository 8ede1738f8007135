require('./run.js')('cli')
