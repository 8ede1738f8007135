import { print } from '../terminal.js'
import { readConfig } from './config.js'
import { Log } from './log.js'
import { startServer } from './server.js'

const signals = ['SIGTERM', 'SIGINT'] as const

/** A second signal finds no listener, and ends the process at once. */
export async function serveUntilSignal(file: string): Promise<void> {
  const config = readConfig(file)
  const server = await startServer(config, new Log())
  await new Promise<void>((resolve) => {
    const stop = (): void => {
      for (const signal of signals) process.off(signal, stop)
      resolve()
    }
    for (const signal of signals) process.on(signal, stop)
    print(`${config.system.id} is listening on ${server.url}`)
  })
  await server.stop()
  print(`${config.system.id} has stopped`)
}
