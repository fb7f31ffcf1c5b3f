/** The least that makes an app of the system's Laravel, with a test that empties the database as RefreshDatabase does. */

const php = (source) => `<?php\n${source}\n`;

export const LARAVEL = {
  "composer.json": JSON.stringify({ require: { "laravel/framework": "^8" } }),
  "package.json": JSON.stringify({ devDependencies: { vite: "*" } }),
  "bootstrap/cache/.keep": "",
  "bootstrap/app.php": php(String.raw`require_once 'Illuminate/autoload.php';
$app = new Illuminate\Foundation\Application(dirname(__DIR__));
$app->singleton(Illuminate\Contracts\Console\Kernel::class, Illuminate\Foundation\Console\Kernel::class);
$app->singleton(Illuminate\Contracts\Debug\ExceptionHandler::class, Illuminate\Foundation\Exceptions\Handler::class);
return $app;`),
  artisan: php(String.raw`$app = require __DIR__.'/bootstrap/app.php';
$kernel = $app->make(Illuminate\Contracts\Console\Kernel::class);
$kernel->command('show', function () {
    ksort($_ENV);
    foreach ($_ENV + getenv() as $key => $_) if (str_starts_with($key, 'KEY_')) echo $key, '=', env($key), "\n";
});
$kernel->command('orders {--add}', function () {
    $db = app('db');
    if ($this->option('add')) $db->unprepared('CREATE TABLE orders (id); INSERT INTO orders VALUES (1)');
    echo $db->table('orders')->count(), "\n";
});
exit($kernel->handle(new Symfony\Component\Console\Input\ArgvInput, new Symfony\Component\Console\Output\ConsoleOutput));`),
  "config/app.php": php(String.raw`return [
    'env' => env('APP_ENV', 'production'), 'key' => env('APP_KEY'), 'cipher' => 'AES-256-CBC',
    'providers' => [
        Illuminate\Cache\CacheServiceProvider::class, Illuminate\Database\DatabaseServiceProvider::class,
        Illuminate\Filesystem\FilesystemServiceProvider::class, Illuminate\Queue\QueueServiceProvider::class,
        Illuminate\Foundation\Providers\ConsoleSupportServiceProvider::class,
    ],
];`),
  "config/cache.php": php("return ['default' => 'array', 'stores' => ['array' => ['driver' => 'array']]];"),
  "config/database.php": php(
    "return ['default' => 'sqlite', 'migrations' => 'migrations', 'connections' => ['sqlite' => ['driver' => 'sqlite', 'database' => env('DB_DATABASE')]]];",
  ),
  "phpunit.xml": `<phpunit cacheResult="false">
  <testsuites><testsuite name="all"><directory>tests</directory></testsuite></testsuites>
  <php><env name="APP_ENV" value="testing"/></php>
</phpunit>\n`,
  "tests/OrdersTest.php": php(String.raw`class OrdersTest extends PHPUnit\Framework\TestCase {
    public function testStartsEmpty() {
        $app = require __DIR__.'/../bootstrap/app.php';
        $this->assertSame(0, $app->make(Illuminate\Contracts\Console\Kernel::class)->call('migrate:fresh'));
        echo 'emptied ', env('DB_DATABASE');
    }
}`),
};
