import type { FollowUp } from '../core.js'
import {
  afterCall,
  dropTheDeaffiliated,
  endCallOfDeletedGroup,
  openFirstCall,
} from './follow-regroup.js'
import { inviteAtPartner, inviteMembers } from './invitations.js'

/** In order. Each sees what the ones before it did. */
export const callFollowUps: readonly FollowUp[] = [
  openFirstCall,
  inviteMembers,
  inviteAtPartner,
  dropTheDeaffiliated,
  endCallOfDeletedGroup,
  afterCall,
]
