require('./run.js')('protocols')
