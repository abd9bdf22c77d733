# Sets up an empty Redmine that demands a login, and serves it. Arguments: port, user, password.
# Each line of input is then run as Ruby, and answered with a line.
port, login, password = ARGV
require '/usr/share/redmine/config/environment'
require 'rack/handler/webrick'

ActiveRecord::Base.connection.execute('PRAGMA synchronous = OFF')
ActiveRecord::Migration.verbose = false
ActiveRecord::MigrationContext.new(Rails.root.join('db/migrate').to_s, ActiveRecord::SchemaMigration).migrate
ActiveRecord::Base.descendants.each(&:reset_column_information)
Redmine::DefaultData::Loader.load('en')
Setting.rest_api_enabled = Setting.login_required = '1'
Setting.notified_events = []
User.create!(login: login, password: password, firstname: 'Side', lastname: 'Feed', mail: 'feed@example.test')
project = Project.create!(name: 'Surveys', identifier: 'surveys')
defaults = {project: project, tracker: Tracker.first, author: User.find_by_login('admin')}

Thread.new do
  Rack::Handler::WEBrick.run(Rails.application, Host: '127.0.0.1', Port: port, AccessLog: [], Logger: WEBrick::Log.new(File::NULL))
end.abort_on_exception = true

$stdout.sync = true
$stdin.each_line do |line|
  eval(line)
  puts 'done'
rescue StandardError => e
  puts e.inspect.lines.first
end
