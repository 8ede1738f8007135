import { handle } from '../../../src/domain/device/index.js'

/** The handset after these inputs, with the actions of the last. Each state goes through JSON. */
export function after(handset, ...inputs) {
  return inputs.reduce(
    (last, input) => handle(deepFreeze(JSON.parse(JSON.stringify(last.handset))), input),
    { handset, actions: [] },
  )
}

function deepFreeze(value) {
  if (typeof value === 'object') Object.values(value).forEach(deepFreeze)
  return Object.freeze(value)
}

export const message = (type, revision, fields = {}) => ({
  type,
  id: `m${revision}`,
  revision,
  to: 'members',
  ...fields,
})

export const acknowledge = (revision) => ({ type: 'Acknowledge', messageId: `m${revision}` })
