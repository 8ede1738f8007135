require('./run.js')('tools')
