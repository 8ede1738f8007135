// mc-regroup/device: the MC service client's side. It is pure, and runs in a browser too.
export { type Handled, type HandsetAction, handle } from './handle.js'
export { type Handset, type HandsetSetup, newHandset } from './handset.js'
export type { HandsetInput } from './inputs.js'
export { announcedCodes, answersSolicitation, maySelectRelay, solicitedCodes } from './relay.js'
export { type HandsetGroup, settingsOf, talkGroupOf } from './talk-group.js'
