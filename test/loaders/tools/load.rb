# As load.cjs, for Ruby. The list of files is that of dotenv-rails, which cannot be loaded without Rails.
require "dotenv"
require "json"

results = JSON.parse($stdin.read).map do |job|
  name = job["environment"]
  files = [".env.#{name}.local", (".env.local" unless name == "test"), ".env.#{name}", ".env"].compact
  ENV.replace(job["env"])
  Dir.chdir(job["directory"]) { job["loader"] == "rails" ? Dotenv.load(*files) : Dotenv.load }
  ENV.to_h
rescue StandardError, SyntaxError
  nil
end
print JSON.generate(results)
