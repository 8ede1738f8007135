import { aGroup } from '../../src/testing/index.js'
import {
  admin,
  deleteGroup,
  dispatcher,
  east,
  engine1,
  engine2,
  flood,
  incident,
  north,
  regroup,
  setStatus,
  south,
  twoGroups,
  west,
} from '../domain/groups/fire.js'

const night = twoGroups().after(
  aGroup(west, { name: 'Harbour', services: { mcvideo: {} }, members: [engine1] }),
  aGroup(east),
  regroup({ by: dispatcher }),
  { type: 'RequestUserRegroup', by: admin, users: [engine2], temporaryGroup: flood },
  setStatus(engine1, west, 'emergency'),
)

test.each([
  [undefined, [north, south, west, east]],
  [{ search: 'HARB' }, [west]],
  [{ search: 'th@' }, [north, south]],
  [{ service: 'mcvideo' }, [west]],
  [{ member: 'sip:engine-1@FIRE.example' }, [north, west]],
  [{ status: 'emergency' }, [west]],
  [{ regrouped: false }, [west, east]],
  [{ regrouped: true, member: engine1 }, [north]],
  [{ limit: 2 }, [east, north]],
  [{ limit: 2, after: north }, [south, west]],
  [{ after: west }, []],
])('groups(%j) lists those that match', (filter, expected) => {
  expect(night.queries.groups(filter)).toEqual(expected)
})

test('a page goes on after a group that has been deleted', () => {
  expect(night.after(deleteGroup(east)).queries.groups({ after: east, limit: 1 })).toEqual([north])
})

test.each([
  [{}, [incident, flood]],
  [{ kind: 'user' }, [flood]],
  [{ status: 'draining' }, []],
  [{ group: south }, [incident]],
  [{ group: flood }, [flood]],
  [{ requester: dispatcher }, [incident]],
  [{ limit: 1 }, [incident]],
  [{ after: 'id-1' }, [flood]],
])('regroups(%j) lists those that match', (filter, expected) => {
  expect(night.queries.regroups(filter).map(({ temporaryGroup }) => temporaryGroup)).toEqual(
    expected,
  )
})

test('a faulty filter is refused, and never taken as none', () => {
  expect(() => night.queries.groups({ limit: 0 })).toThrow(/limit must be a whole number from 1/)
  expect(() => night.queries.regroups({ groups: north })).toThrow(/did you mean group\?/)
})
