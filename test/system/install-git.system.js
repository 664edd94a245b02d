import t from 'tap'
import { copySources, install, PREBUILD, run, servesFrom } from './install/project.js'

t.test('a git URL installs and serves on the prebuild', async (t) => {
  const repository = copySources()
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false']
  const git = (...args) => run(repository, 'git', [...settings.flatMap((s) => ['-c', s]), ...args])
  git('init')
  git('add', '.')
  git('commit', '--message', 'Snapshot')
  servesFrom(t, install(`git+file://${repository}`), PREBUILD)
})
