require('./run.js')('domain')
