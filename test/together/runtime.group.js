require('./run.js')('runtime')
