// Stands in for both MC service servers: it prints each message that is posted to it.
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'

createServer((request, response) => {
  text(request).then(
    (message) => {
      console.log(request.url, message)
      response.writeHead(204).end()
    },
    () => response.destroy(),
  )
}).listen(8090, '127.0.0.1')
