require('./run.js')('audit')
