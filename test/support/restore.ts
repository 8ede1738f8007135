// What `mc-regroup copy` and `mc-regroup restore` do, between memory stores and on a test's clock.
import { memoryStore } from '../../src/index.js'
import { finishRestore } from '../../src/runtime/log/restore.js'

export async function backupOf(source) {
  const target = memoryStore()
  for (const stream of await source.streams())
    for await (const page of source.read(stream, 0)) await target.append(stream, page)
  return target
}

export async function restored(source, clock) {
  const target = await backupOf(source)
  for (const stream of await source.streams())
    await finishRestore({ source, target, stream }, { clock })
  return target
}
